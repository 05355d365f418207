// What an admin does in the course of a week.
import { readFileSync } from "node:fs";
import { idOf, waitFor } from "./http.js";
import { person } from "./people.js";

/** Its last row cannot be read, so that the report has something to say. */
export async function importSpreadsheet({ admin }) {
  const file = "observatory.csv";
  const data = readFileSync(new URL(file, import.meta.url), "base64");
  const { id } = await admin("POST /imports", { source: "csv" });
  await admin(`POST /imports/${id}/parts`, { file, part: 0, data });
  await admin(`POST /imports/${id}/run`, { dryRun: false, options: { skipInvalid: true } });
  await waitFor("the import", async () => {
    const { state, error } = await admin(`GET /imports/${id}`);
    if (error) throw new Error(`The import failed: ${error}`);
    return state === "done";
  });
}

export async function lookAfterCustomers(demo) {
  const north = `/organizations/${await idOf(demo, "organizations", "north")}`;
  const { email } = person("Marc Seguin", "north.example");
  await demo.admin(`POST ${north}/invitations`, { email, roles: ["buyer"] });
  await demo.admin(`POST ${north}/domains`, { domain: "north-freight.example" });
}

export async function seeOffLeavers(demo) {
  await demo.admin(`PATCH /users/${await idOf(demo, "users", "gustave.eiffel")}`, { isActive: false });
  await demo.admin(`DELETE /users/${await idOf(demo, "users", "joseph.lister")}`);
}

export async function runJobs({ admin }) {
  for (const { id } of (await admin("GET /jobs")).items) await admin(`POST /jobs/${id}/run`);
}
