// @ts-nocheck: a site's program has no DOM. The kit's own tests check this file against one.
// Fetches the page again at each signal, and merges it in. pages.ts puts idiomorph ahead of it.

/** @type {typeof import('idiomorph').Idiomorph.morph} */
const morph = Idiomorph.morph
const STREAM = /** @type {HTMLScriptElement} */ (document.currentScript).src.replace(/\.js\?.*/, '')
const NOTICES = '[role=status], [role=alert], [role=note]'

let topics = topicsOf(document)
let source
let reconnection
let next
let isFetching = false
let isStale = false
const failures = { stream: 0, page: 0 }

/** What the server last sent for each element. While that stays the same, the element is left alone. */
const served = new WeakMap()
/** What only this viewer has, and no later page will bring again. */
const kept = new Set()
let isFirstMerge = true

remember(document.body)
document.addEventListener('visibilitychange', connect)
addEventListener('online', connect)
connect()

function topicsOf(page) {
  return page.querySelector('script[data-live-topics]')?.dataset.liveTopics.split(',') ?? []
}

function backOff(what) {
  return Math.min(1000 * 2 ** failures[what]++, 10_000) * (0.5 + Math.random())
}

/** A hidden tab lets go of its stream, because a browser allows only six connections to one host. */
function connect() {
  clearTimeout(reconnection)
  source?.close()
  if (document.hidden) return
  source = new EventSource(`${STREAM}?topics=${topics}`)
  source.onmessage = ({ data }) => {
    failures.stream = 0
    refreshIn(Math.random() * Number(data))
  }
  // EventSource would try again in step with every other viewer, and never after a 502.
  source.onerror = () => {
    // A refusal may mean that the secret has changed, and then the page has new signatures.
    if (source.readyState === EventSource.CLOSED) refreshIn(backOff('page'))
    source.close()
    reconnection = setTimeout(connect, backOff('stream'))
  }
}

function refreshIn(delay) {
  const at = performance.now() + delay
  if (next?.at <= at) return
  clearTimeout(next?.timer)
  next = { at, timer: setTimeout(refresh, delay) }
}

async function refresh() {
  next = undefined
  isStale = isFetching
  if (isFetching || document.hidden) return
  isFetching = true
  try {
    const page = await fetchPage()
    failures.page = 0
    if (page) follow(page)
  } catch {
    refreshIn(backOff('page'))
  }
  isFetching = false
  if (isStale) refreshIn(0)
}

/** Gives nothing for a redirect or a refusal, and throws where it is worth asking again. */
async function fetchPage() {
  const response = await fetch(location.href, {
    headers: { accept: 'text/html', 'zest-live': '1' },
    cache: 'no-store',
    redirect: 'manual',
    signal: AbortSignal.timeout(30_000),
  })
  if (response.status >= 500 || response.status === 429) throw new Error(`The page answered ${response.status}.`)
  return response.ok && new DOMParser().parseFromString(await response.text(), 'text/html')
}

function follow(page) {
  const before = topics
  const keyOf = (token) => token.split('.')[0]
  // Any other page at this address, such as a form to sign in, has none of its topics.
  if (!topicsOf(page).some((token) => before.map(keyOf).includes(keyOf(token)))) return
  topics = topicsOf(page)
  if (String(topics) !== String(before)) connect()
  if (document.title !== page.title) document.title = page.title
  if (served.get(document.body) !== page.body.outerHTML) merge(page)
  isFirstMerge = false
}

function merge(page) {
  if (isFirstMerge) keepWhatWasShownOnce(page)
  for (const element of kept) if (!element.isConnected) kept.delete(element)
  const inUse = fields().filter((field) => isInUse(field, twinOf(field, page)))
  const own = [...kept, ...inUse, ...document.querySelectorAll('[data-live-keep]')]

  // idiomorph tells elements apart by id, so those that matter borrow one.
  const lent = []
  const orphans = []
  const lendId = (element, twin) => {
    if (element.hasAttribute('id') || twin?.hasAttribute('id')) return
    lent.push(element)
    for (const one of [element, twin]) one?.setAttribute('id', `zest-live-${lent.length}`)
  }
  for (const element of new Set([...own, document.activeElement ?? document.body])) {
    const twin = kept.has(element) && !element.matches('input, textarea, select') ? null : twinOf(element, page)
    if (twin) lendId(element, twin)
    else if (own.includes(element)) orphans.push(withWrappers(element, page))
  }
  for (const element of orphans) lendId(element)

  morph(document.body, page.body, {
    callbacks: {
      beforeNodeMorphed(node, fresh) {
        if (!(fresh instanceof Element)) return true
        const isSame = served.get(node) === fresh.outerHTML
        served.set(node, fresh.outerHTML)
        return !isSame && !own.includes(node)
      },
      afterNodeAdded: remember,
      beforeNodeRemoved: (node) => !orphans.some((orphan) => node.contains(orphan)),
      beforeAttributeUpdated: (name, element) => name !== 'open' || !element.matches('details, dialog'),
    },
  })
  for (const element of lent) element.removeAttribute('id')
}

/** What has to stay for an element that the new page lacks: itself, or the form or wrapper that went with it. */
function withWrappers(element, page) {
  const outer = element.form ?? (element.parentElement.childElementCount === 1 && element.parentElement)
  return outer && outer !== document.body && !twinOf(outer, page) ? withWrappers(outer, page) : element
}

/** A flash, or a draft in a form, is in the page that the viewer opened and in none after it. */
function keepWhatWasShownOnce(page) {
  const kindOf = ({ role, id }) => `${role} ${id}`
  const [notices, later] = [document, page].map((root) => [...root.querySelectorAll(NOTICES)])
  const count = (list, notice) => list.filter((other) => kindOf(other) === kindOf(notice)).length
  for (const notice of notices) {
    const isSentAgain = later.some((other) => other.outerHTML === served.get(notice))
    if (!isSentAgain && count(notices, notice) > count(later, notice)) kept.add(notice)
  }
  for (const field of fields()) {
    const twin = twinOf(field, page)
    if (twin && stateOf(twin) !== stateOf(field) && !isEdited(field)) kept.add(field)
  }
}

function remember(node) {
  if (!node.outerHTML) return
  for (const element of [node, ...node.querySelectorAll('*')]) served.set(element, element.outerHTML)
}

/** @returns {HTMLInputElement[]} */
function fields() {
  const selector = 'input:not([type=hidden], [type=submit], [type=button]), textarea, select'
  return Array.from(document.querySelectorAll(selector))
}

/** A field that has the focus is about to get its first key, so it must not vanish either. */
function isInUse(field, twin) {
  if (!twin) return isEdited(field) || field === document.activeElement
  return isEdited(field) && stateOf(field) !== stateOf(twin)
}

function isEdited(field) {
  // A new form resets it as the browser would, whatever its type.
  const form = document.createElement('form')
  const fresh = form.appendChild(field.cloneNode(true))
  form.reset()
  return stateOf(field) !== stateOf(fresh)
}

function stateOf({ value, checked, selectedOptions = [] }) {
  return JSON.stringify([value, checked, Array.from(selectedOptions, (option) => option.value)])
}

/** The same element in the new page: it has the same id, or else the same name, address or class. */
function twinOf(element, page) {
  if (element.hasAttribute('id')) return page.getElementById(element.getAttribute('id'))
  const marksOf = (one) => [
    ...['name', 'href', 'action', 'data-live-keep'].map((name) => one.getAttribute(name)),
    one.matches('[name], [href], [action], [data-live-keep], button') || one.getAttribute('class'),
    one.form?.getAttribute('action'),
    one.parentElement?.closest('[id]:not([id^=zest-live-])')?.getAttribute('id'),
  ]
  const marks = String(marksOf(element))
  const alike = (root) => [...root.getElementsByTagName(element.localName)].filter((one) => `${marksOf(one)}` === marks)
  return alike(page)[alike(document).indexOf(element)]
}
