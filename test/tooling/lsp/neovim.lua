-- Edits the open page with Neovim's own LSP client, and prints what it saw as JSON.
local function session()
  local start = vim.lsp.start or vim.lsp.start_client
  local client = start({ name = 'webdyne', cmd = vim.fn.json_decode(vim.env.SERVER), root_dir = vim.fn.getcwd() })
  vim.lsp.buf_attach_client(0, client)

  -- Lines and columns count from 0, and Neovim's columns are bytes.
  local function faults(count)
    assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == count end, 20), 'expected ' .. count .. ' faults')
    return vim.tbl_map(function(fault) return { fault.lnum, fault.col, fault.code } end, vim.diagnostic.get(0))
  end

  local function ask(method, pattern, more)
    assert(vim.fn.search(pattern, 'cw') > 0, pattern)
    local params = vim.tbl_extend('force', vim.lsp.util.make_position_params(0, 'utf-16'), more or {})
    return assert(vim.lsp.buf_request_sync(0, 'textDocument/' .. method, params, 60000))[client].result
  end

  local seen = { opened = faults(1) }
  seen.completed = vim.tbl_map(function(item) return item.label end, ask('completion', 'titel'))
  local line, column = unpack(seen.opened[1])
  vim.api.nvim_buf_set_text(0, line, column, line, column + #'titel', { 'title' })
  seen.mended = faults(0)
  seen.hover = ask('hover', 'book\\.\\zstitle').contents.value
  seen.definition = vim.uri_to_fname(ask('definition', 'ui:card')[1].uri)
  vim.lsp.util.apply_workspace_edit(ask('rename', 'book\\.', { newName = 'novel' }), 'utf-16')
  vim.cmd('silent write')
  return seen
end

local ok, result = pcall(session)
io.stdout:write(vim.fn.json_encode(ok and result or { error = result }))
vim.cmd('qall!')
