import type { ViewHelpers } from '#framework'
import '#framework/files'

// Importing the module is all that a view needs to know its helper.
declare const helpers: ViewHelpers
export const address: string = helpers.fileUrl('public-1')
// @ts-expect-error: an empty column has no address
helpers.fileUrl(null)
