import type { App } from '#framework'

/** What an article's page listens to. */
export function topicOf(article: number): string {
  return `article:${article}`
}

/** Has the open pages of these articles update themselves. */
export async function announce(app: App, articles: number[]): Promise<void> {
  await Promise.all([...new Set(articles)].map((id) => app('live').publish(topicOf(id))))
}
