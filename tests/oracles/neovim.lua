-- Uses the language server through Neovim's own commands, and looks at what Neovim then shows.

local function eventually(what, is_so)
  assert(vim.wait(60000, is_so, 20), 'gave up waiting for ' .. what)
end

local function has(text, part)
  return text:find(part, 1, true) ~= nil
end

vim.cmd.edit('base.yaml')
eventually('the server', function() return #vim.lsp.get_clients({ bufnr = 0, name = 'hashlisp' }) == 1 end)

eventually('a hint', function()
  return vim.iter(vim.lsp.inlay_hint.get({ bufnr = 0 })):any(function(hint)
    return has(hint.inlay_hint.label, 'dev = "dev.example.com"')
  end)
end)

vim.api.nvim_buf_set_lines(0, -1, -1, false, { "é😀: '[% upper $hots %]'" })
eventually('an error', function() return #vim.diagnostic.get(0) == 1 end)
local fault = vim.diagnostic.get(0)[1]
assert(vim.api.nvim_buf_get_text(0, fault.lnum, fault.col, fault.end_lnum, fault.end_col, {})[1] == '$hots')

vim.fn.search('hots')
vim.lsp.buf.code_action({ apply = true })
eventually('the fix', function() return has(vim.fn.getline('$'), '$host ') and #vim.diagnostic.get(0) == 0 end)

vim.fn.search('port %')
vim.lsp.buf.hover()
eventually('the hover', function() return vim.b.lsp_floating_preview ~= nil end)
local hover = table.concat(vim.api.nvim_buf_get_lines(vim.fn.winbufnr(vim.b.lsp_floating_preview), 0, -1, false))
assert(has(hover, '443') and has(hover, 'prod.yaml:2'), hover)

local places
vim.lsp.buf.definition({ on_list = function(list) places = list.items end })
eventually('the definitions', function() return places ~= nil end)
-- Neovim sorts them by file.
assert(#places == 2 and places[1].text == 'port: 80' and places[2].text == 'port: 443', vim.inspect(places))

vim.api.nvim_buf_set_lines(0, -1, -1, false, { "first: '[% sites.0.n" })
local at = { line = vim.fn.line('$') - 1, character = #vim.fn.getline('$') }
local parameters = { textDocument = vim.lsp.util.make_text_document_params(), position = at }
local _, answer = next(vim.lsp.buf_request_sync(0, 'textDocument/completion', parameters, 60000))
vim.lsp.util.apply_text_edits({ answer.result.items[1].textEdit }, vim.fn.bufnr(), vim.lsp.get_clients()[1].offset_encoding)
assert(vim.fn.getline('$') == "first: '[% sites.0.name", vim.fn.getline('$'))

print('all is well')
