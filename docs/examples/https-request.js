// An HTTPS request through node:https, with a build in place of node:tls.
//
//   npx tlsmith generate mqtt-client
//   node docs/examples/https-request.js generated/mqtt-client https://localhost:8443/ ca.pem

import { readFileSync } from "node:fs";
import { Agent, get } from "node:https";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [build, url, caFile] = process.argv.slice(2);
const { connect } = await import(pathToFileURL(join(build, "dist/node.js")));

const agent = new Agent({ ca: readFileSync(caFile), ALPNProtocols: ["http/1.1"] });
agent.createConnection = (options) => connect(options);

get(url, { agent }, (response) => {
  console.log(response.statusCode, response.socket.getProtocol());
  response.pipe(process.stdout);
});
