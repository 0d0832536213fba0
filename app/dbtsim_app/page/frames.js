// Asks the server for frames: over a socket of their own if that opens; see hosting/frames.py.

/** `draw` gets the frames that come this way. Returns the function that asks for the next. */
export function frameAsker(model, draw) {
  const address = new URL(`${location.pathname.replace(/\/$/, "")}/frames`, location.href)
  address.protocol = address.protocol.replace("http", "ws")
  let socket = null, isOpen = false
  const ask = () => isOpen ? socket.send("") : model.send_msg("next")
  const connect = () => {
    socket = new WebSocket(address)
    socket.onopen = () => {
      isOpen = true
      socket.send(model.claim)
    }
    socket.onmessage = ({ data }) => draw(JSON.parse(data))
    socket.onclose = () => {
      const wasOpen = isOpen
      isOpen = false
      if (wasOpen) ask()
    }
  }
  // Only on a crowded server: two sockets do not keep the order of their messages.
  return ({ running, crowded }) => {
    if (running && crowded && !socket) connect()
    ask()
  }
}
