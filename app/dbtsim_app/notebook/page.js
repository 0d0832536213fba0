// Unpacks Bokeh, and draws the page's figures with it; see pictures.py.

const { bokeh, items } = JSON.parse(document.getElementById("figures").textContent)
const packed = new Blob([Uint8Array.from(atob(bokeh), (letter) => letter.charCodeAt(0))])
const script = document.createElement("script")
script.textContent = await new Response(
  packed.stream().pipeThrough(new DecompressionStream("gzip")),
).text()
document.head.append(script)
for (const item of items) await globalThis["Bokeh"].embed.embed_item(item)

export {}
