import assert from "node:assert/strict";
import { availableParallelism } from "node:os";
import { hash, verify } from "@node-rs/argon2";
import { clientCredentials, discover, passwordSignIn } from "./flows.js";
import { alternate, runLoad } from "./load.js";
import { weightOf } from "./page-weight.js";
import { atLeast, atMost, figure, median, rateOf } from "./report.js";
import { setUpRealm } from "./servers.js";
import { PASSWORD } from "./workload.js";

export async function measureSignIn(servers) {
  const provider = await discover(await setUpRealm(await servers.gjallar(), "system"));
  const stored = await hash(PASSWORD, { memoryCost: 19 * 1024, timeCost: 2, parallelism: 1 });
  const hashing = {
    steps: Array(availableParallelism()).fill(() => verify(stored, PASSWORD)),
    check: (results) => assert(results.every(Boolean)),
  };
  const [signIn, tokens] = [await passwordSignIn(provider), await clientCredentials(provider)];

  const fetchText = async (path) => (await fetch(provider.issuer + path)).text();
  atMost(
    "The sign-in page's script and style, in KB",
    (await weightOf(await fetchText("/login"), fetchText)) / 1000,
    60,
  );

  await signIn.check((await runLoad(signIn.steps, 30)).results);
  const [whole, pageless, bare] = await alternate(
    [signIn, await passwordSignIn(provider, { loadsPage: false }), hashing],
    { warmUp: 2 },
  );
  rateOf("Whole password sign-in", whole);
  rateOf("The same without loading the page", pageless);
  rateOf("Argon2id alone, on every core", bare);
  atLeast("Sign-in against Argon2id alone", whole.rate / bare.rate, 0.5);
  figure("The same without loading the page", (pageless.rate / bare.rate).toFixed(2));

  const [usual] = await alternate([tokens], { rounds: 3 });
  const loaded = [];
  for (let round = 0; round < 3; round++) {
    const [during, others] = await Promise.all([runLoad(tokens.steps, 4), runLoad(signIn.steps, 4)]);
    await Promise.all([tokens.check(during.results), signIn.check(others.results)]);
    loaded.push(during.p99);
  }
  figure(
    "Client credentials p99, alone and beside sign-ins",
    `${usual.p99.toFixed(0)} ms, ${median(loaded).toFixed(0)} ms`,
  );
  atMost("That p99 against its usual", median(loaded) / usual.p99, 5);
}
