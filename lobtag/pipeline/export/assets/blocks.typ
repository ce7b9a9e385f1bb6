// The blocks that filter.lua writes.
#let blue = rgb("#0b4f79")
#let amber = rgb("#b3500a")

#let callout(kind, body) = {
  let colour = (answer: blue, note: luma(120)).at(kind, default: amber)
  block(
    width: 100%, inset: (x: 10pt, y: 8pt), fill: colour.lighten(93%), stroke: (left: 2.5pt + colour),
    breakable: kind == "answer", body,
  )
}

// Type shrinks only when a table's longest words would not fit side by side. Short tables stay on one page.
#let fitted(characters, rows, body) = {
  show table: set text(size: calc.min(9pt, 900pt / calc.max(characters, 1)))
  show figure: set block(breakable: rows > 14)
  body
}

#let horizontalrule = line(length: 100%, stroke: 0.5pt + luma(180))
#let divider() = horizontalrule
