import { generateKeyPairSync, sign } from 'node:crypto'

/** One DER value, from its tag and its contents, which are bytes or hex. */
function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'hex') : part)))
  const { length } = body
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255]
  return Buffer.concat([Buffer.from([tag, ...size]), body])
}

/** A certificate for 127.0.0.1 that is its own authority. Node cannot make one, and a machine may lack openssl. */
export function selfSigned() {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const sequence = (...parts) => der(0x30, ...parts)
  const ecdsaWithSha256 = sequence(der(6, '2a8648ce3d040302'))
  const name = sequence(der(0x31, sequence(der(6, '550403'), der(12, Buffer.from('Test')))))
  const validity = sequence(der(0x17, Buffer.from('200101000000Z')), der(0x18, Buffer.from('99991231235959Z')))
  const altName = sequence(der(6, '551d11'), der(4, sequence(der(0x87, '7f000001'))))
  const [version, serial] = [der(0xa0, der(2, '02')), der(2, '01')]
  const key = publicKey.export({ type: 'spki', format: 'der' })
  const body = sequence(version, serial, ecdsaWithSha256, name, validity, name, key, der(0xa3, sequence(altName)))
  const signed = sequence(body, ecdsaWithSha256, der(3, '00', sign('sha256', body, privateKey)))
  return {
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    cert: `-----BEGIN CERTIFICATE-----\n${signed.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END CERTIFICATE-----\n`,
  }
}
