// Written from the migrations by `npx zest db:types`. Commit it, and do not edit it.

import type { Generated } from 'kysely'

export interface Tables {
  account_links: {
    hash: string
    user_id: number
    purpose: string
    email: string
    expires_at: Date
  }
  article_backlog: {
    article_id: number
    claim: string
  }
  article_seeds: {
    name: string
  }
  article_tags: {
    article_id: number
    tag: string
  }
  article_words: {
    article_id: number
    word: string
  }
  articles: {
    author_id: number
    id: Generated<number>
    slug: string
    title: string
    description: string
    created_at: Date
    updated_at: Date
    body: string
  }
  avatars: {
    name: string
    user_id: number
    bytes: Buffer
  }
  comment_mail: {
    user_id: number
    is_wanted: boolean
    sent: number
    since: Date
  }
  comments: {
    article_id: number
    author_id: number
    id: Generated<number>
    body: string
    created_at: Date
  }
  favourites: {
    user_id: number
    article_id: number
  }
  follows: {
    follower_id: number
    author_id: number
  }
  users: {
    id: Generated<number>
    email: string
    username: string
    username_key: string
    password_hash: string | null
    stamp: string
    bio: string
    image: string
    created_at: Date
    confirmed_at: Date | null
    suspended_at: Date | null
    closed_at: Date | null
    is_admin: Generated<boolean>
    locale: string | null
  }
}
