// All of the data comes in as anyone's would: by manifests, the admin API, the protocols and the forms.
import { urlsAt } from "../config.js";
import { connectAgents } from "./agents.js";
import { importSpreadsheet, lookAfterCustomers, runJobs, seeOffLeavers } from "./chores.js";
import { foundCompany } from "./company.js";
import { connect } from "./connections.js";
import { askForRecovery, setUpFactors } from "./factors.js";
import { connectAdmin } from "./http.js";
import { askForProfileChange, signUp } from "./requests.js";
import { provisionUsers } from "./scim.js";
import { signInForWork, signInThroughProviders, signInWithTrouble } from "./sign-ins.js";

/** One stage after the other, and a stage's steps at once. */
const STAGES = [
  [connect],
  [provisionUsers, importSpreadsheet, lookAfterCustomers, seeOffLeavers, signUp, runJobs],
  [signInThroughProviders, connectAgents, setUpFactors, askForRecovery, askForProfileChange],
  [signInForWork],
  [signInWithTrouble],
];

export async function seed(demo) {
  await foundCompany(demo);
  const admin = await connectAdmin(demo);
  for (const steps of STAGES) await Promise.all(steps.map((step) => step({ ...demo, admin })));
}

/** Tells the realms of other ports. The MCP server's URL is its audience, so the API at the former one must go. */
export async function reconnect(demo, formerPorts) {
  const admin = await connectAdmin(demo);
  await connect({ ...demo, admin });
  if (formerPorts.mcp === demo.ports.mcp) return;
  const { items } = await admin("GET /apis?limit=200");
  const former = items.find(({ audience }) => audience === urlsAt(formerPorts).mcp);
  if (former) await admin(`DELETE /apis/${former.id}?confirm=true`);
}
