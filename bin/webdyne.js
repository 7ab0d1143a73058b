#!/usr/bin/env node
import { main } from '../dist/cli/shared/main.js'
import { webdyne } from '../dist/cli/webdyne.js'

await main(webdyne)
