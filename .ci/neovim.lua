-- The steps of .ci/neovim. They type into a second Neovim, which has only the documented set-up.
-- An error here ends Neovim with status 1.

local editor = vim.fn.jobstart({ 'nvim', '--embed', '--headless', '-n', '-i', 'NONE', '-u', arg[1] }, { rpc = true })

local function evaluate(expression)
  return vim.rpcrequest(editor, 'nvim_exec_lua', 'return ' .. expression, {})
end

local function type_keys(keys)
  vim.rpcrequest(editor, 'nvim_input', keys)
end

local function await(what, condition)
  local function holds()
    return evaluate(condition)
  end
  assert(vim.wait(60000, holds, 20), 'waited in vain for ' .. what)
  print('Neovim: ' .. what .. '\n')
end

local function has_line(piece)
  return ('vim.fn.search([[\\V%s]], "nw") > 0'):format(piece)
end

local function open(name, condition)
  evaluate(('vim.cmd.edit(%q)'):format(name))
  await(name, condition or '#vim.lsp.get_clients({ name = "dtdkit", bufnr = 0 }) == 1')
end

for _, extension in ipairs({ 'mod', 'ent', 'nxml', 'dita', 'ditaval', 'dbk' }) do
  open('new.' .. extension)
end
open('go.mod', 'vim.bo.filetype == "gomod"')
open('samples/valid/flatbread.xml')

evaluate('vim.cmd([[%s#<em>no oven</em>#😀 <em>no oven</me>#]])')
await('a finding', '#vim.diagnostic.get(0) == 1')
local finding = evaluate('vim.diagnostic.get(0)[1]')
local marked = vim.rpcrequest(editor, 'nvim_buf_get_text', 0, finding.lnum, finding.col, finding.end_lnum, finding.end_col, {})[1]
assert(marked:find('^</me'), 'the finding marks ' .. marked)

vim.rpcrequest(editor, 'nvim_win_set_cursor', 0, { finding.lnum + 1, finding.col })
evaluate('vim.lsp.buf.code_action({ apply = true, filter = function(action) return action.isPreferred end })')
await('an applied fix', has_line('no oven</em>') .. ' and #vim.diagnostic.get(0) == 0')

evaluate('vim.fn.search("<nutrition")')
type_keys('o<lt>')
await('a list', 'vim.fn.pumvisible() == 1')
type_keys('<C-y>')
await('a snippet', has_line('<note></note>'))
type_keys('Serve warm.<Esc>:write<CR>')
await('a completion', has_line('<note>Serve warm.</note>') .. ' and not vim.bo.modified')
vim.fn.jobstop(editor)
