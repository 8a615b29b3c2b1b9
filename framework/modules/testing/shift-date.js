// Plain JavaScript, because clock-preload.js runs before anything that reads TypeScript.

/**
 * Puts `Date.now()`, `new Date()` and `Date()` ahead by so many milliseconds, until the function that it gives is called.
 * @param {() => number} offset
 */
export function shiftDate(offset) {
  const RealDate = Date
  const { now } = RealDate
  const ShiftedDate = new Proxy(RealDate, {
    construct: (target, args, newTarget) =>
      Reflect.construct(target, args.length > 0 ? args : [target.now()], newTarget),
    apply: (target) => new target(target.now()).toString(),
  })
  RealDate.now = () => now() + offset()
  // Both, so that `date.constructor === Date` stays true.
  globalThis.Date = RealDate.prototype.constructor = ShiftedDate
  return () => {
    RealDate.now = now
    globalThis.Date = RealDate.prototype.constructor = RealDate
  }
}
