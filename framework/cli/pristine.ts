export const RECORD = 'framework/.installed.json'
