#!/usr/bin/env node
import { main } from '../dist/cli/shared/main.js'
import { wddump } from '../dist/cli/wddump.js'

await main(wddump)
