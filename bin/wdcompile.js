#!/usr/bin/env node
import { main } from '../dist/cli/shared/main.js'
import { wdcompile } from '../dist/cli/wdcompile.js'

await main(wdcompile)
