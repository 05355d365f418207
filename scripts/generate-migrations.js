import { runTool } from "./checkout.js";

for (const schema of ["master", "realm"]) {
  runTool("drizzle-kit", ["generate", ...process.argv.slice(2)], { DRIZZLE_SCHEMA: schema });
}
