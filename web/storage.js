/** What outlasts the page: drafts and tables. They can be megabytes, so they go to IndexedDB. */

const STORE = "kept";

/** @type {Promise<IDBDatabase> | undefined} */
let opened;
/** @type {Map<string, unknown>} With storage blocked or full, things last as long as the page. */
const remembered = new Map();

/**
 * @param {string} key
 * @returns {Promise<any>} Undefined if nothing is kept.
 */
export async function recall(key) {
  return remembered.has(key) ? remembered.get(key) : ask("readonly", (store) => store.get(key));
}

/**
 * @param {string} key
 * @param {unknown} value Undefined forgets it.
 */
export function keep(key, value) {
  remembered.set(key, value);
  return ask("readwrite", (store) =>
    value === undefined ? store.delete(key) : store.put(value, key),
  );
}

/**
 * @param {IDBTransactionMode} mode
 * @param {(store: IDBObjectStore) => IDBRequest} question
 */
async function ask(mode, question) {
  try {
    opened ??= open();
    const transaction = (await opened).transaction(STORE, mode);
    const request = question(transaction.objectStore(STORE));
    transaction.commit(); // now, or leaving the page in the next moment would undo it
    return await answered(request);
  } catch {
    return undefined;
  }
}

function open() {
  const request = indexedDB.open("indm2");
  request.onupgradeneeded = () => request.result.createObjectStore(STORE);
  return answered(request);
}

/** @param {IDBRequest} request */
function answered(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}
