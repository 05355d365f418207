import { defineConfig } from "drizzle-kit";

// One run of drizzle-kit handles one schema; `npm run db:generate` runs it for both.
const schema = process.env.DRIZZLE_SCHEMA === "master" ? "master" : "realm";

export default defineConfig({
  dialect: "postgresql",
  casing: "snake_case",
  schema: `./db/${schema}/*.ts`,
  out: `./db/migrations/${schema}`,
});
