const uint16 = (value: number) => Buffer.from([value >> 8, value]);

/** A ClientHello or ServerHello in parts that a test can change. */
export function splitHello(body: Buffer, isClient: boolean, isDatagram: boolean) {
  let suiteAt = 35 + body[34];
  if (isClient && isDatagram) suiteAt += 1 + body[suiteAt];
  const suiteEnd = isClient ? suiteAt + 2 + body.readUInt16BE(suiteAt) : suiteAt + 2;
  const listAt = isClient ? suiteEnd + 1 + body[suiteEnd] : suiteEnd + 1;
  const extensions = new Map<number, Buffer>();
  for (let at = listAt + 2; at < body.length; at += 4 + body.readUInt16BE(at + 2)) {
    extensions.set(body.readUInt16BE(at), body.subarray(at + 4, at + 4 + body.readUInt16BE(at + 2)));
  }
  return { head: body.subarray(0, listAt), suiteAt, suiteEnd, extensions };
}

export function joinExtensions(extensions: Iterable<[number, Buffer]>) {
  const list = Buffer.concat([...extensions].flatMap(([type, data]) => [uint16(type), uint16(data.length), data]));
  return Buffer.concat([uint16(list.length), list]);
}
