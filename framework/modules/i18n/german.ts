// The kit's own messages in German, written by a language model. A site's locales/de.json overrides any of them.

/** The errors that a visitor in a browser can meet. */
export const GERMAN_ERRORS = {
  'Too many requests. Try again in 1 second.': 'Zu viele Anfragen. Versuchen Sie es in einer Sekunde noch einmal.',
  'Too many requests. Try again in {{seconds}} seconds.':
    'Zu viele Anfragen. Versuchen Sie es in {{seconds}} Sekunden noch einmal.',
  'The body is larger than {{bytes}} bytes (limits.body).': 'Die Eingabe ist größer als {{bytes}} Bytes (limits.body).',
  'The upload is larger than {{bytes}} bytes (limits.upload).':
    'Die Dateien sind größer als {{bytes}} Bytes (limits.upload).',
  'There are more than {{max}} fields (limits.fields).': 'Es sind mehr als {{max}} Felder (limits.fields).',
  'This request came from another site, so it was refused.':
    'Diese Anfrage kam von einer anderen Website und wurde deshalb abgelehnt.',
  'The path has a broken percent-escape or a NUL character.': 'Die Adresse enthält ungültige Zeichen.',
  'The request ended before its body did.': 'Die Anfrage ist nicht vollständig angekommen.',
  'The body of the request stopped arriving.': 'Die Übertragung ist ins Stocken geraten.',
}

export const GERMAN = {
  'Bad Request': 'Ungültige Anfrage',
  Unauthorized: 'Nicht angemeldet',
  Forbidden: 'Nicht erlaubt',
  'Not Found': 'Nicht gefunden',
  'Method Not Allowed': 'Methode nicht erlaubt',
  'Request Timeout': 'Zeitüberschreitung',
  Conflict: 'Konflikt',
  Gone: 'Nicht mehr vorhanden',
  'Payload Too Large': 'Zu groß',
  'Unsupported Media Type': 'Format nicht unterstützt',
  'Unprocessable Entity': 'Nicht verarbeitbar',
  'Too Many Requests': 'Zu viele Anfragen',
  'Internal Server Error': 'Interner Serverfehler',
  'Service Unavailable': 'Dienst nicht verfügbar',

  '{{label}} is required.': '{{label}} darf nicht leer sein.',
  '{{label}} must be text.': '{{label}} muss ein Text sein.',
  '{{label}} is too long: the most is {{max}} characters.': '{{label}} ist zu lang: höchstens {{max}} Zeichen.',
  '{{label}} must be a whole number, such as 1500.': '{{label}} muss eine ganze Zahl sein, etwa 1500.',
  '{{label}} must be a number, such as 1500 or 1.5.': '{{label}} muss eine Zahl sein, etwa 1500 oder 1,5.',
  '{{label}} must be an amount, such as 1500 or 19.99.': '{{label}} muss ein Betrag sein, etwa 1500 oder 19,99.',
  '{{label}} could mean {{large}} or {{small}}. Write one of those.':
    '{{label}} kann {{large}} oder {{small}} bedeuten. Bitte schreiben Sie eines von beiden.',
  '{{label}} has too many decimal places: the most is {{max}}.':
    '{{label}} hat zu viele Nachkommastellen: höchstens {{max}}.',
  '{{label}} must be at least {{min}}.': '{{label}} muss mindestens {{min}} sein.',
  '{{label}} must be at most {{max}}.': '{{label}} darf höchstens {{max}} sein.',
  '{{label}} must be yes or no.': '{{label}} muss Ja oder Nein sein.',
  '{{label}} must be a date, such as 2030-01-31.': '{{label}} muss ein Datum sein, etwa 2030-01-31.',
  '{{label}} must be a date and a time, such as 2030-01-31 18:30.':
    '{{label}} muss ein Datum mit Uhrzeit sein, etwa 2030-01-31 18:30.',
  '{{label}} is a time that the clocks skip in {{timeZone}}.':
    '{{label}} fällt in die Zeitumstellung: Diese Uhrzeit gibt es in {{timeZone}} nicht.',
  '{{label}} must be an email address.': '{{label}} muss eine E-Mail-Adresse sein.',
  '{{label}} must be a web address, such as https://example.org.':
    '{{label}} muss eine Webadresse sein, etwa https://example.org.',
  '{{label}} must be one of the choices.': '{{label}} muss eine der angebotenen Möglichkeiten sein.',
  '{{label}} must be one file.': '{{label}} muss genau eine Datei sein.',
  '{{label}} is an empty file.': '{{label}} ist eine leere Datei.',
  '{{label}} is too large: the most is {{size}}.': '{{label}} ist zu groß: höchstens {{size}}.',
  'The picture has too many pixels. Send a smaller one.':
    'Das Bild hat zu viele Pixel. Bitte senden Sie ein kleineres.',
  'The picture is damaged, and cannot be read.': 'Das Bild ist beschädigt und lässt sich nicht lesen.',
  'The picture must be a JPEG, PNG, GIF, WebP or AVIF file.':
    'Das Bild muss eine JPEG-, PNG-, GIF-, WebP- oder AVIF-Datei sein.',
  'This HEIC picture cannot be read. Send it as a JPEG.':
    'Dieses HEIC-Bild lässt sich nicht lesen. Bitte senden Sie es als JPEG.',
  '{{label}} must be a picture, such as a JPEG or a PNG.': '{{label}} muss ein Bild sein, etwa ein JPEG oder PNG.',
}
