-- Fits a notebook's Markdown to the page: code and exercises are folded in HTML and left out of the PDF.
local printing = FORMAT == "typst"
local boxes = { answer = true, doubts = true, caution = true, note = true }
local screen_only = { code = true, exercise = true, solution = true, ["screen-only"] = true }
local folds = { code = "Code", solution = "Worked answer" }

local function wrapped(before, blocks, after)
  local format = printing and "typst" or "html"
  local all = pandoc.Blocks({ pandoc.RawBlock(format, before) })
  all:extend(blocks)
  all:insert(pandoc.RawBlock(format, after))
  return all
end

-- Only images that the export wrote are embedded: never another local file, never a URL.
local function own_images_only(image)
  if not image.src:match("^images/[%w_%-]+%.%a+$") then
    return image.caption
  end
end

-- HTML outputs are parsed rather than passed through, which drops scripts and lets typst have the tables.
local function parse_html(raw)
  if raw.format ~= "html" then
    return {}
  end
  local function bare(element)
    element.attr = pandoc.Attr()
    return element
  end
  local function content(element)
    return element.content
  end
  local function nothing()
    return {}
  end
  return pandoc.read(raw.text, "html").blocks:walk({
    Div = content, Span = content, Link = content, Image = nothing, RawBlock = nothing, RawInline = nothing,
    Table = bare, Header = bare, Code = bare, CodeBlock = bare,
  })
end

local function is_div(block, class)
  return block ~= nil and block.t == "Div" and block.classes[1] == class
end

-- Neighbouring cells of code, or of one worked answer, share a fold.
local function merge_folds(blocks)
  local merged = pandoc.Blocks({})
  for _, block in ipairs(blocks) do
    local class = block.t == "Div" and block.classes[1]
    if folds[class] and is_div(merged[#merged], class) then
      merged[#merged].content:extend(block.content)
    else
      merged:insert(block)
    end
  end
  return merged
end

local function style_div(div)
  local class = div.classes[1]
  if printing and screen_only[class] then
    return {}
  elseif printing and boxes[class] then
    return wrapped('#callout("' .. class .. '")[', div.content, "]")
  elseif class == "solution" then
    local open = div.content:walk({ RawBlock = function(raw)
      return pandoc.RawBlock("html", (raw.text:gsub('class="code"', 'class="code" open')))
    end })
    return wrapped('<details class="solution"><summary>Worked answer</summary>', open, "</details>")
  elseif class == "code" then
    return wrapped('<details class="code"><summary>Code</summary>', div.content, "</details>")
  elseif screen_only[class] then
    return div.content -- so that its headings reach the contents list
  end
end

-- The narrowest that a table can be, in characters: each column's longest word and its padding.
local function least_width(tbl)
  local widest = {}
  local function measure(rows)
    for _, row in ipairs(rows) do
      for column, cell in ipairs(row.cells) do
        for word in pandoc.utils.stringify(cell.contents):gmatch("%S+") do
          widest[column] = math.max(widest[column] or 0, math.min(pandoc.text.len(word), 20))
        end
      end
    end
  end
  measure(tbl.head.rows)
  local rows = 0
  for _, body in ipairs(tbl.bodies) do
    measure(body.body)
    rows = rows + #body.body
  end
  local width = 0
  for _, characters in pairs(widest) do
    width = width + characters + 2.5
  end
  return width, rows
end

-- On a narrow screen a sentence would otherwise be squeezed to one word a line.
local function mark_long_cells(tbl)
  for _, body in ipairs(tbl.bodies) do
    for _, row in ipairs(body.body) do
      for _, cell in ipairs(row.cells) do
        if pandoc.text.len(pandoc.utils.stringify(cell.contents)) > 36 then
          cell.classes:insert("long")
        end
      end
    end
  end
end

local function fit_table(tbl)
  if not printing then
    mark_long_cells(tbl)
    return wrapped('<div class="scrolls" tabindex="0">', { tbl }, "</div>")
  end
  for _, column in ipairs(tbl.colspecs) do
    column[2] = nil
    column[1] = column[1] == "AlignDefault" and "AlignLeft" or column[1]
  end
  local numbering = #tbl.caption.long == 0 and "#set figure(numbering: none)" or ""
  return wrapped(string.format("#fitted(%g, %d)[", least_width(tbl)) .. numbering, { tbl }, "]")
end

-- Hiding code can leave a heading with nothing under it.
local function drop_empty_headings(document)
  local kept = pandoc.Blocks({})
  for index = #document.blocks, 1, -1 do
    local block, after = document.blocks[index], kept[1]
    if block.t ~= "Header" or (after and (after.t ~= "Header" or after.level > block.level)) then
      kept:insert(1, block)
    end
  end
  return pandoc.Pandoc(kept, document.meta)
end

return {
  { RawBlock = parse_html, RawInline = function() return {} end, Image = own_images_only },
  { Blocks = merge_folds },
  { Div = style_div },
  { Table = fit_table },
  { Pandoc = drop_empty_headings },
}
