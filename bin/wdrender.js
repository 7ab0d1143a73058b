#!/usr/bin/env node
import { main } from '../dist/cli/shared/main.js'
import { wdrender } from '../dist/cli/wdrender.js'

await main(wdrender)
