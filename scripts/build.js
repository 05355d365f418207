import { ensureCommandBuilt, ensureInstalled, ensurePagesBuilt } from "./checkout.js";

await ensureInstalled();
await ensureCommandBuilt();
await ensurePagesBuilt();
