#!/usr/bin/env node
// The package.json beside this file makes it CommonJS, which Node starts sooner than an ES module.
require('../dist/launch.cjs').launch(process.argv.slice(2))
