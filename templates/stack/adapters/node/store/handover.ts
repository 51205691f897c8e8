import { concat, vector } from "../../../base/bytes.js";
import { createReader, listOf, readBytes, readUint, readVector } from "../../../base/reader.js";
import type { Connection } from "../../../endpoint/api.js";
import { mapKey } from "../udp-peers.js";
import { consult, nameIn } from "./access.js";
import { entryNameOf, GATEWAY_ID_LENGTH, type Gateway, inTurn } from "./gateway.js";
import { park } from "./parking.js";
import { openValue, sealValue } from "./sealing.js";

// Only the gateway that holds a connection can judge its datagrams, so another shows them to it. If one is authentic,
// the holder parks the connection. The state itself never travels in a message, which could be lost or come twice.
//
// A message is sealed. It holds its kind, its sender, the connection's ID, and the datagrams. A request without
// datagrams comes from the application.

const REQUEST = 1;
const ANSWER = 2;

export function mailboxOf(gatewayId: Uint8Array): string {
  return nameIn("gateway", gatewayId);
}

function post(
  gateway: Gateway,
  recipient: Uint8Array,
  kind: number,
  cid: Uint8Array,
  datagrams: readonly Uint8Array[],
): Promise<void> {
  const access = gateway.access;
  const name = mailboxOf(recipient);
  const shown = vector(3, ...datagrams.map((datagram) => vector(2, datagram)));
  const content = concat([kind], gateway.gatewayId, vector(1, cid), shown);
  return consult(access, (store) => store.publish(name, sealValue(access.secretSource, name, content)));
}

/** Settles when the holder has answered, or has had its time. The store then tells what it has done. */
export async function askHolder(
  gateway: Gateway,
  holder: Uint8Array,
  cid: Uint8Array,
  datagrams: readonly Uint8Array[],
): Promise<void> {
  const { access, awaitedAnswers } = gateway;
  const name = entryNameOf(cid);
  let timer: unknown;
  const answered = new Promise<void>((resolve) => {
    awaitedAnswers.set(name, resolve);
    timer = access.scheduler.setTimeout(resolve, access.storePatience);
  });
  try {
    await post(gateway, holder, REQUEST, cid, datagrams);
    await answered;
  } finally {
    access.scheduler.clearTimeout(timer);
    awaitedAnswers.delete(name);
  }
}

/** The place of the first datagram that is authentic and new to the connection, or -1. */
export async function findAuthentic(connection: Connection, datagrams: readonly Uint8Array[]): Promise<number> {
  for (const [index, datagram] of datagrams.entries()) if (await connection.checkRecord(datagram)) return index;
  return -1;
}

async function giveUp(gateway: Gateway, cid: Uint8Array, datagrams: readonly Uint8Array[]): Promise<void> {
  const peer = gateway.router.table.byCid.get(mapKey(cid));
  const tenure = peer?.tenure;
  const connection = peer?.peerSocket?.connection;
  if (!peer || !tenure || !connection) return;
  if (datagrams.length) {
    if ((await findAuthentic(connection, datagrams)) < 0) return;
    tenure.heardAt = undefined;
  }
  await park(gateway, peer, tenure, false);
}

export async function readMail(gateway: Gateway, sealed: Uint8Array): Promise<void> {
  const reader = createReader(openValue(gateway.access.secretSource, mailboxOf(gateway.gatewayId), sealed));
  const kind = readUint(reader, 1);
  const sender = readBytes(reader, GATEWAY_ID_LENGTH);
  const cid = readVector(reader, 1);
  const datagrams = listOf(readVector(reader, 3), (item) => readVector(item, 2));
  if (kind === ANSWER) gateway.awaitedAnswers.get(entryNameOf(cid))?.();
  if (kind !== REQUEST) return;
  await inTurn(gateway, entryNameOf(cid), async () => {
    await giveUp(gateway, cid, datagrams);
    await post(gateway, sender, ANSWER, cid, []);
  });
}
