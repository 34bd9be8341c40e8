-- The steps of .ci/neovim. An error here ends Neovim with status 1.

local function await(what, holds)
  assert(vim.wait(20000, holds, 10), 'waited in vain for ' .. what)
  print('Neovim: ' .. what .. '\n')
end

local function type_keys(keys)
  vim.api.nvim_feedkeys(vim.keycode(keys), 'tx', false)
end

local function has_line(piece)
  return vim.fn.search('\\V' .. piece, 'nw') > 0
end

vim.cmd('filetype on')
vim.cmd.edit('samples/valid/flatbread.xml')
await('the server', function()
  return #vim.lsp.get_clients({ name = 'dtdkit', bufnr = 0 }) == 1
end)

vim.cmd([[%s#<em>no oven</em>#😀 <em>no oven</me>#]])
await('a finding', function()
  return #vim.diagnostic.get(0) == 1
end)
local finding = vim.diagnostic.get(0)[1]
local marked = vim.api.nvim_buf_get_text(0, finding.lnum, finding.col, finding.end_lnum, finding.end_col, {})[1]
assert(marked:find('^</me'), 'the finding marks ' .. marked)

vim.api.nvim_win_set_cursor(0, { finding.lnum + 1, finding.col })
vim.lsp.buf.code_action({
  apply = true,
  filter = function(action)
    return action.isPreferred
  end,
})
await('an applied fix', function()
  return has_line('no oven</em>') and #vim.diagnostic.get(0) == 0
end)

vim.fn.search('<nutrition')
vim.fn.append('.', '  <')
local line = vim.fn.line('.')
local caret = { textDocument = vim.lsp.util.make_text_document_params(), position = { line = line, character = 3 } }
local items = vim.lsp.get_clients()[1]:request_sync('textDocument/completion', caret, 20000, vim.fn.bufnr()).result.items
assert(#items == 1 and items[1].label == 'note', 'after <nutrition> it offers ' .. vim.inspect(items))

-- Neovim's own snippet engine leaves the caret between the tags.
vim.api.nvim_win_set_cursor(0, { line + 1, 0 })
vim.keymap.set('i', '<F2>', function()
  vim.snippet.expand(items[1].textEdit.newText)
end)
type_keys('A<F2>Serve warm.<Esc>')
await('a completion', function()
  return has_line('<note>Serve warm.</note>')
end)
vim.cmd.write()
