#!/usr/bin/env node
// The `zest` command. This file keeps to old syntax, so that a Node which is too old can still read it and say so.

const [major = 0, minor = 0] = process.versions.node.split('.').map(Number)

if (major < 20 || (major === 20 && minor < 19) || major === 21) {
  console.error(`Zest needs Node 20.19, 22 or newer, and this is ${process.version}: get one at https://nodejs.org.`)
  process.exitCode = 1
} else {
  import('./launch.js').then((launcher) => launcher.launch(process.argv.slice(2)))
}
