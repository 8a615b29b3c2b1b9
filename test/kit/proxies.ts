// Real proxies on loopback, each running what `zest proxy` prints, with a cache added where the proxy has one.

import assert from 'node:assert/strict'
import { chmodSync } from 'node:fs'
import { connect } from 'node:net'
import { Folder, freePort, REPO, scratch, until } from './support.ts'

const IS_ROOT = process.getuid() === 0

/** Each writes the files that surround site.conf, and gives its command. */
const SET_UPS = {
  nginx(folder: Folder) {
    const { path } = folder
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (kind) => `${kind}_temp_path ${path}/${kind};`,
    )
    folder.write(
      'main.conf',
      `daemon off; master_process off; user ${IS_ROOT ? 'root' : 'nobody'}; pid ${path}/pid; events {}
      http {
        access_log off; ${temporary.join(' ')}
        proxy_cache_path ${path}/cache keys_zone=site:1m; proxy_cache site; proxy_cache_valid any 10m;
        include site.conf;
      }`,
    )
    return `nginx -e stderr -c ${path}/main.conf`
  },

  apache(folder: Folder) {
    const named = /a2enmod (.*)/.exec(folder.read('site.conf'))[1].split(' ')
    const modules = ['mpm_event', 'authz_core', 'cache', 'cache_disk', ...named]
    folder.write('cache/.keep', '')
    // Apache will not serve as root.
    chmodSync(scratch, 0o711)
    chmodSync(`${folder.path}/cache`, 0o777)
    folder.write(
      'main.conf',
      `${modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
      ServerName localhost
      PidFile pid
      ErrorLog "|/bin/cat"
      ${IS_ROOT ? 'User nobody\nGroup nogroup' : ''}
      CacheRoot ${folder.path}/cache
      CacheEnable disk /
      CacheIgnoreNoLastMod On
      Include site.conf\n`,
    )
    return `apache2 -DFOREGROUND -d ${folder.path} -f main.conf`
  },

  caddy(folder: Folder) {
    folder.write('main.conf', '{\n\tadmin off\n\tdefault_bind 127.0.0.1\n}\nimport site.conf\n')
    return 'env XDG_CONFIG_HOME=. XDG_DATA_HOME=. caddy run --adapter caddyfile --config main.conf'
  },
}

/** Starts a proxy for a site with these variables, and gives its address. */
export async function startProxy(t, name: keyof typeof SET_UPS, env: object): Promise<string> {
  const port = await freePort()
  const url = `http://127.0.0.1:${port}`
  const folder = new Folder(`${name}-${port}`)
  folder.write('site.conf', '')
  await new Folder(REPO).zest(`proxy ${name} > ${folder.path}/site.conf`, {
    env: { ...env, APP_URL: url, ENV_FILE: `${folder.path}/no.env` },
  })
  const proxy = folder.spawn(`exec ${SET_UPS[name](folder)}`)
  t.after(proxy.stop)
  await until(() => proxy.isOver || accepts(port))
  assert.ok(!proxy.isOver, proxy.output)
  return url
}

function accepts(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())))
    socket.on('error', () => resolve(false))
  })
}
