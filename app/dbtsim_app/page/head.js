// Runs before Bokeh asks the server for the page; see head.py.

// Every module of the page is one that a browser can import as it is. Panel's shim for import maps
// would read through each in JavaScript first.
const load = (url) => import(new URL(url, document.baseURI).href)
globalThis["importShim"] = Object.assign(load, { addImportMap() {} })

// Nor does any need translating from TypeScript.
const component = globalThis["Bokeh"].Models.get("panel.models.esm.ReactiveESM").prototype
component.compile = function () {
  return this.esm.source ?? this.esm
}

// The browser has nothing else to do once it has asked the server for the page.
const material = document.querySelector("link[rel=modulepreload]").getAttribute("href")
const { send } = WebSocket.prototype
WebSocket.prototype.send = function (message) {
  WebSocket.prototype.send = send
  setTimeout(() => load(material))
  send.call(this, message)
}

for (const font of document.fonts) if (font.family.includes("dbtsim")) font.load()
