/** Starts the console: actions write to the store, and views read from it. */

import { followHistory } from "./actions/history.js";
import { PLAN_FOLLOWERS } from "./actions/plan.js";
import { followTable } from "./actions/playing.js";
import { startSession } from "./actions/session.js";
import { followRuns } from "./actions/watching.js";
import { followChanges } from "./actions/what-if.js";
import { subscribe } from "./state/store.js";
import { createShell } from "./views/shell.js";

const shell = createShell();
document.body.replaceChildren(shell.element);
startSession();
for (const follow of [followRuns, followHistory, followChanges, followTable, ...PLAN_FOLLOWERS]) {
  subscribe(follow);
}
subscribe(shell.render);
