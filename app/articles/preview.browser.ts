// Shows the editor's preview with no new page, and then keeps it up with the typing. The server formats it.

const button = document.querySelector<HTMLButtonElement>('button[name=_preview]')
const body = document.querySelector<HTMLTextAreaElement>('textarea[name=body]')
const preview = document.querySelector<HTMLElement>('.preview')
if (button && body && preview) enhance(button, body, preview)

function enhance(button: HTMLButtonElement, body: HTMLTextAreaElement, preview: HTMLElement): void {
  const { url = '', failure = '' } = preview.dataset
  let pause: ReturnType<typeof setTimeout> | undefined
  let latest: AbortController | undefined

  async function show(): Promise<void> {
    latest?.abort()
    latest = new AbortController()
    const { signal } = latest
    const { html, error = failure } = await ask(url, body.value, signal)
    if (signal.aborted) return
    if (html === undefined) preview.replaceChildren(alertOf(error))
    else preview.innerHTML = html
    // To follow a link in this tab would leave the unsaved text behind.
    for (const link of preview.querySelectorAll('a:not([href^="#"])')) link.setAttribute('target', '_blank')
  }

  button.addEventListener('click', (event) => {
    event.preventDefault()
    void show().then(() => preview.focus())
  })
  body.addEventListener('input', () => {
    clearTimeout(pause)
    if (preview.hasChildNodes()) pause = setTimeout(() => void show(), 500)
  })
}

async function ask(url: string, body: string, signal: AbortSignal): Promise<{ html?: string; error?: string }> {
  try {
    const headers = { 'content-type': 'application/json', accept: 'application/json' }
    const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ body }), signal })
    return response.ok || response.status === 422 ? await response.json() : {}
  } catch {
    return {}
  }
}

function alertOf(text: string): HTMLElement {
  return Object.assign(document.createElement('p'), { className: 'error', role: 'alert', textContent: text })
}
