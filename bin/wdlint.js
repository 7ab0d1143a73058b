#!/usr/bin/env node
import { main } from '../dist/cli/shared/main.js'
import { wdlint } from '../dist/cli/wdlint.js'

await main(wdlint)
