// Fills the places in a sentence. It is done in one pass, so nothing in a parameter is ever read as a place or a tag.

import type { Params } from './api.ts'

const PLACE = /\{\{\s*(\w+)\s*\}\}/g
const ELEMENT = /<(\w+)>(.*?)<\/\1>/gs
const STYLES = new Set(['b', 'i', 'strong', 'em', 'code'])
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' }

/** A place that has no parameter stays as it is. */
export function fill(sentence: string, params: Params | undefined): string {
  if (!params || !sentence.includes('{{')) return sentence
  return sentence.replace(PLACE, (place, name) => (Object.hasOwn(params, name) ? String(params[name] ?? '') : place))
}

export function fillHtml(sentence: string, params: Params = {}): string {
  let html = ''
  let done = 0
  for (const { 0: whole, 1: name = '', 2: content = '', index } of sentence.matchAll(ELEMENT)) {
    if (!STYLES.has(name) && !Object.hasOwn(params, name)) continue
    const inner = fillHtml(content, params)
    html += escapeHtml(fill(sentence.slice(done, index), params))
    html += STYLES.has(name) ? `<${name}>${inner}</${name}>` : link(String(params[name] ?? ''), inner)
    done = index + whole.length
  }
  return html + escapeHtml(fill(sentence.slice(done), params))
}

export function placesIn(sentence: string): string[] {
  return [...sentence.matchAll(PLACE)].map(([, name = '']) => name)
}

export function linksIn(sentence: string): string[] {
  return [...sentence.matchAll(ELEMENT)].flatMap(([, name = '', content = '']) =>
    STYLES.has(name) ? linksIn(content) : [name, ...linksIn(content)],
  )
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (char) => ENTITIES[char] ?? char)
}

/** An address may be a visitor's, so one that could run a script makes no link. */
function link(href: string, html: string): string {
  const isSafe = href && /^(https?|mailto|tel):$/.test(URL.parse(href, 'http://localhost')?.protocol ?? '')
  return isSafe ? `<a href="${escapeHtml(href)}">${html}</a>` : html
}
