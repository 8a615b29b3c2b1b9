/** In seconds: browsers keep no cookie for more than 400 days. */
export const LONGEST_COOKIE = 400 * 24 * 60 * 60
