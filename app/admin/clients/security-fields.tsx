import { CheckboxField, TextField } from "@/components/form/fields";
import { PastedField } from "@/components/form/json-fields";
import { Panel } from "@/components/ui/panel";
import type { ItemOf } from "@/lib/server/admin/operations";

export function SecurityFields({ client }: { client: ItemOf<"listClients"> }) {
  return (
    <Panel
      title="Keys and proofs"
      about="With keys, the client signs its requests (private_key_jwt). Without them it needs a secret."
    >
      <TextField
        name="jwksUri"
        label="URL of its public keys"
        placeholder="https://app.example.com/jwks.json"
        initial={client.jwksUri}
      />
      <PastedField name="jwks" label="Or the keys themselves" hint="A JWK Set." initial={client.jwks} />
      <CheckboxField
        name="requireDpop"
        label="Require DPoP"
        hint="Every token is bound to a key of the client's, so a stolen one is useless."
        initial={client.requireDpop}
      />
      <CheckboxField
        name="requirePar"
        label="Require pushed authorization requests"
        hint="Nothing in the browser can alter a request."
        initial={client.requirePar}
      />
    </Panel>
  );
}
