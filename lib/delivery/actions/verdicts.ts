import { z } from "zod";
import { jsonProblem } from "@/lib/platform/storable-json";
import { refusing } from "@/lib/platform/validation";

const MAX_CLAIMS_BYTES = 4096;

const names = z.array(z.string().max(2048)).max(1000).nullish();

const claims = z
  .record(z.string(), z.unknown())
  .superRefine(refusing((value) => jsonProblem(value, MAX_CLAIMS_BYTES)))
  .nullish();

/** What an action may add to `"decision": "allow"`, by trigger. */
export const VERDICTS = {
  pre_token_mint: z.object({ override_roles: names, override_permissions: names, claims, id_token_claims: claims }),
  dynamic_client: z.object({ redirect_uris: names, grant_types: names, scopes: names }),
};

export const SAMPLE_EVENTS = {
  pre_token_mint: {
    grant_type: "authorization_code",
    client: { id: "test" },
    user: { id: "test", user_name: "test", email: "test@example.com", email_verified: true },
    session: { id: "test", organization_id: null, amr: ["pwd"] },
    token: { token_type: "user", scopes: ["openid"], audiences: [], roles: [], permissions: [], ttl_seconds: 900 },
  },
  dynamic_client: {
    source: "registration",
    client: {
      client_name: "Test",
      redirect_uris: ["https://example.com/callback"],
      grant_types: ["authorization_code"],
      scopes: [],
    },
  },
};
