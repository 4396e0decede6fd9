// How each kind of block in document.py looks.
#let doc = json("document.json")
#let (ink, muted, rule, accent) = ("#18222d", "#56616d", "#c9d1da", "#16324f").map(rgb)

#set document(title: doc.title, author: doc.author)
#set text(font: doc.fonts, size: 10.5pt, fill: ink, lang: "en", ligatures: false)
#set par(leading: 0.62em, spacing: 1.05em)

// A very long word may break anywhere. Scripts whose letters join are left whole.
#show regex("[!-~\u{a1}-\u{52f}]{26,}"): it => it.text.clusters().chunks(4).map(each => box(each.join())).join()

#let footer = layout(room => {
  set text(size: 8pt, fill: muted)
  let parts = doc.footer
  let fits(parts) = measure(text(size: 8pt, parts.join(" · "))).width < room.width - 20mm
  while parts.len() > 0 and not fits(parts) {
    let cut = if parts.first().clusters().len() > 2 { 0 } else { -1 }
    let letters = parts.at(cut).clusters()
    parts.at(cut) = letters.slice(0, calc.min(letters.len() - 2, 120)).join(default: "") + "…"
  }
  [#parts.join(" · ") #h(1fr) Page #counter(page).display("1 of 1", both: true)]
})
#set page(paper: "a4", margin: (x: 21mm, top: 18mm, bottom: 21mm), footer: footer)

#let styles = (
  title: it => block(below: 9pt, text(size: 18pt, weight: "bold", fill: accent, it)),
  figure: it => block(above: 10pt, below: 10pt, text(size: 26pt, weight: "bold", it)),
  heading: it => block(above: 17pt, below: 8pt, sticky: true, text(size: 12pt, weight: "bold", fill: accent, it)),
  strong: it => block(below: 6pt, sticky: true, text(weight: "bold", it)),
  body: it => par(it),
  small: it => par(text(size: 9pt, fill: muted, it)),
  caption: it => block(sticky: true, text(size: 9pt, fill: muted, it)),
)

// A figure shrinks to fit its column, since one that broke across lines would be misread.
#let fitted(cell) = if cell.len() < 9 or cell.match(regex("^[^ ]*[0-9][^ ]*$")) == none { cell } else {
  layout(room => text(size: calc.min(1, room.width / measure(cell).width * 0.99) * 1em, box(cell)))
}

#let tabled(it) = {
  set text(size: if it.small { 7.6pt } else { 9.5pt })
  set par(leading: 0.45em)
  let cells(n) = it.rows.at(n).enumerate().map(((column, cell)) => {
    set text(weight: "bold") if n in it.strong
    if column < it.text_columns { cell } else { fitted(cell) }
  })
  let first = if it.header { 1 } else { 0 }
  block(above: 8pt, below: 12pt, table(
    columns: it.widths.map(share => share * 100%),
    align: (x, y) => (if x < it.text_columns { left } else { right }) + (if y < first { bottom } else { top }),
    inset: (x, _) => (left: if x == 0 { 0pt } else { 5pt }, right: 1pt, y: 4.2pt),
    stroke: (_, y) => (bottom: if y < first { 0.8pt + ink } else { 0.3pt + rule }),
    ..if it.header { (table.header(..cells(0)),) },
    ..range(first, it.rows.len()).map(cells).flatten(),
  ))
}

#let letterhead(it) = block(width: 100%, below: 16pt, inset: (bottom: 9pt), stroke: (bottom: 1pt + accent), grid(
  columns: (3fr, 2fr),
  column-gutter: 8mm,
  align: (left + bottom, right + bottom),
  {
    if it.logo != none { block(below: 7pt, box(width: 60mm, height: 14mm, align(left + bottom, layout(room => {
      let (width, height) = measure(image(it.logo))
      image(it.logo, width: calc.min(room.width, room.height * (width / height)), alt: it.name)
    })))) }
    text(size: 16pt, weight: "bold", fill: accent, it.name)
  },
  text(size: 9pt, fill: muted, it.address),
))

#let panels = (
  plain: (breakable: false),
  slip: (breakable: false, above: 20pt, inset: (x: 12pt, y: 13pt), stroke: (paint: muted, thickness: 0.7pt, dash: "dashed")),
  warning: (inset: 9pt, fill: rgb("#fdf5e1"), stroke: (left: 2pt + rgb("#c58a14"))),
)

#let shown(blocks) = for it in blocks {
  if it.kind == "text" { styles.at(it.style)(it.text) }
  else if it.kind == "table" { tabled(it) }
  else if it.kind == "bullets" { list(spacing: 0.75em, ..it.items) }
  else if it.kind == "small_bullets" { set text(size: 9.5pt); set par(leading: 0.5em); list(spacing: 0.65em, ..it.items) }
  else if it.kind == "section" {
    // What is taller than a page must break, or it would run off the foot.
    context {
      let body = shown(it.blocks)
      let fits = it.together and measure(body, width: 168mm).height < 240mm
      block(width: 100%, above: 20pt, breakable: not fits, body)
    }
  }
  else if it.kind == "figures" {
    block(above: 12pt, below: 14pt, width: 100%, inset: (y: 9pt), stroke: (y: 0.3pt + rule), grid(
      columns: it.items.map(_ => 1fr), column-gutter: 5mm, row-gutter: 6pt,
      ..it.items.map(each => text(size: 9pt, fill: muted, each.first())),
      ..it.items.map(each => text(size: 13pt, weight: "bold", fitted(each.last()))),
    ))
  }
  else if it.kind == "pair" { block(below: 12pt, grid(columns: (1fr, 1fr), column-gutter: 8mm, align: (left, right), it.left, it.right)) }
  else if it.kind == "letterhead" { letterhead(it) }
  else if it.kind == "drawing" { block(image(it.file, width: 100%, alt: it.alt)) }
  else if it.kind == "ticks" {
    grid(columns: (16pt, 1fr), row-gutter: 7pt, ..it.items.map(each => (square(size: 8pt, stroke: 0.7pt + ink), each)).flatten())
  }
  else if it.kind == "blanks" {
    let blank(label) = block(width: 100%, inset: (top: 4pt), stroke: (top: 0.5pt + ink), text(size: 9pt, fill: muted, label))
    block(above: 32pt, grid(columns: it.items.map(_ => 1fr), column-gutter: 10mm, ..it.items.map(blank)))
  }
  else if it.kind == "panel" { block(width: 100%, ..panels.at(it.look), shown(it.blocks)) }
  else if it.kind == "gap" { v(it.points * 1pt) }
  else if it.kind == "page" { pagebreak(weak: true) }
}
#shown(doc.blocks)
