import type { Channel } from "../core/channel.js";
import type { Extensions } from "../handshake/extensions.js";

// The extensions that change how records are framed.

export function offerRecordExtensions(_channel: Channel, _offer: Extensions): void {}

export function acceptRecordExtensions(_channel: Channel, _answer: Extensions): void {}

export function answerRecordExtensions(_channel: Channel, _offer: Extensions, _answer: Extensions): void {}
