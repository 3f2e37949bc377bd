/** A WebSocket that comes back by itself. */

import { address, ServerError } from "./http.js";

const GONE = 4404;
const CROWDED = 4429;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;

/** @typedef {"connecting" | "live" | "lost" | "crowded" | "gone"} Link */

/** @type {Set<Socket>} */
const sockets = new Set();

/** For when the server has gone silent without closing anything, as on a pulled cable. */
export function reconnectAll() {
  for (const socket of sockets) socket.drop();
}

export class Socket {
  /** @type {WebSocket | undefined} */
  #webSocket;
  /** @type {Map<number, {resolve: (revision: number) => void, reject: (error: Error) => void}>} */
  #waiting = new Map();
  #lastId = 0;
  #retry = 0;
  #delay = FIRST_RETRY_MS;
  #path;
  #query;
  #on;

  /**
   * @param {string} path
   * @param {import("./http.js").Query} query
   * @param {object} on
   * @param {(link: Link) => void} on.link
   * @param {(message: any) => void} on.message
   * @param {(text: string) => void} [on.frame] Unparsed, so that a dropped frame costs nothing.
   */
  constructor(path, query, on) {
    this.#path = path;
    this.#query = query;
    this.#on = on;
    sockets.add(this);
    this.#connect();
  }

  /**
   * @param {import("./messages.js").Steer} message
   * @returns {Promise<number>} The revision that the server gave the change.
   */
  async send(message) {
    if (this.#webSocket?.readyState !== WebSocket.OPEN) {
      throw new ServerError(0, { detail: "There is no connection, so nothing was changed." });
    }
    const id = ++this.#lastId;
    this.#webSocket.send(JSON.stringify({ ...message, id }));
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  /** @param {import("./http.js").Query} changes To the query. It connects again if they are new. */
  ask(changes) {
    if (Object.entries(changes).every(([name, value]) => this.#query[name] === value)) return;
    this.#query = { ...this.#query, ...changes };
    if (!this.#webSocket) return;
    this.#hangUp();
    this.#connect();
  }

  close() {
    sockets.delete(this);
    this.#waiting.clear();
    this.#hangUp();
  }

  /** @param {number} [code] */
  drop(code) {
    this.#hangUp();
    if (code === GONE) sockets.delete(this);
    else this.#retry = setTimeout(() => this.#connect(), this.#delay * (0.5 + Math.random() / 2));
    this.#delay = Math.min(this.#delay * 2, LONGEST_RETRY_MS);
    this.#on.link(code === GONE ? "gone" : code === CROWDED ? "crowded" : "lost");
  }

  #connect() {
    const webSocket = new WebSocket(address(this.#path, this.#query).replace(/^http/, "ws"));
    let heard = false;
    webSocket.onmessage = ({ data }) => {
      if (!heard) {
        [heard, this.#delay] = [true, FIRST_RETRY_MS];
        this.#on.link("live");
      }
      this.#receive(data);
    };
    webSocket.onclose = ({ code }) => this.drop(code);
    this.#webSocket = webSocket;
  }

  /** @param {string} text */
  #receive(text) {
    if (text.startsWith('{"type":"front"')) {
      this.#on.frame?.(text);
      return;
    }
    const message = JSON.parse(text);
    const isAnswer = message.type === "ack" || message.type === "error";
    const waiting = isAnswer && this.#waiting.get(message.id);
    if (!waiting) this.#on.message(message);
    else if (message.type === "ack") waiting.resolve(message.revision);
    else waiting.reject(new ServerError(message.status, message));
    if (waiting) this.#waiting.delete(message.id);
  }

  #hangUp() {
    clearTimeout(this.#retry);
    const detail = "The connection broke before the server confirmed the change.";
    for (const { reject } of this.#waiting.values()) reject(new ServerError(0, { detail }));
    this.#waiting.clear();
    const webSocket = this.#webSocket;
    this.#webSocket = undefined;
    if (!webSocket) return;
    webSocket.onmessage = webSocket.onclose = null;
    // Browsers log a complaint about closing a socket that is still opening.
    if (webSocket.readyState === WebSocket.CONNECTING) webSocket.onopen = () => webSocket.close();
    else webSocket.close();
  }
}
