// Serves browser.html with a build, and bridges its WebSocket to one TCP server. TLS ends in the page.
//
//   npx tlsmith generate web-client
//   node docs/examples/bridge.js generated/web-client localhost 8443 ca.pem

import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createWebSocketStream, WebSocketServer } from "ws";

const [build, host, port, caFile] = process.argv.slice(2);
const scripts = readdirSync(join(build, "dist")).filter((name) => name.endsWith(".js"));
const routes = new Map([
  ["/", ["text/html", readFileSync(new URL("browser.html", import.meta.url))]],
  ["/target.json", ["application/json", JSON.stringify({ host, ca: readFileSync(caFile, "utf8") })]],
  ...scripts.map((name) => [`/dist/${name}`, ["text/javascript", readFileSync(join(build, "dist", name))]]),
]);

const server = createServer((request, response) => {
  const [type, body] = routes.get(request.url) ?? ["text/plain"];
  response.writeHead(body ? 200 : 404, { "content-type": type }).end(body);
});
const origin = () => `http://127.0.0.1:${server.address().port}`;

// Only our own page may use the bridge, and only to reach that one server.
new WebSocketServer({ server, verifyClient: (client) => client.origin === origin() }).on("connection", (webSocket) => {
  const page = createWebSocketStream(webSocket);
  pipeline(page, connect(port, host), page, () => webSocket.close());
});
server.listen(0, "127.0.0.1", () => console.log(`Open ${origin()}/`));
