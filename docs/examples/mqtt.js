// MQTT with a client certificate: subscribes, publishes, and prints what comes back.
//
//   npx tlsmith generate mqtt-client
//   node docs/examples/mqtt.js generated/mqtt-client localhost 8883 ca.pem cert.pem key.pem

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { MqttClient } from "mqtt";

const [build, host, port, ...files] = process.argv.slice(2);
const { connect } = await import(pathToFileURL(join(build, "dist/node.js")));
const [ca, cert, key] = files.map((file) => readFileSync(file));

const client = new MqttClient(() => connect({ host, port, ca, cert, key }), { reconnectPeriod: 0 });
client.on("message", (topic, payload) => {
  console.log(`${topic}: ${payload}`);
  client.end();
});
await client.subscribeAsync("tlsmith/greeting");
await client.publishAsync("tlsmith/greeting", "hello");
