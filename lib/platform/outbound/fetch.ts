import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import { request as httpRequest, type IncomingHttpHeaders, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import type { LookupFunction } from "node:net";
import pLimit from "p-limit";
import { processWide } from "../process-wide";
import { runtime } from "../runtime";
import { addressProblem, withoutBrackets } from "./policy";

const TIMEOUT_MS = 5000;

/** RFC 6761 §6.3. Not every system's resolver knows. */
const LOOPBACK = [
  { address: "127.0.0.1", family: 4 },
  { address: "::1", family: 6 },
];

/** Node runs two lookups at once and cannot cancel one. Slow names of strangers must leave a turn for the database's. */
const inTurn = processWide("outbound lookups", () => pLimit(1));

export interface OutboundRequest {
  headers?: Record<string, string>;
  /** Makes it a POST. */
  form?: Record<string, string>;
  /** The most that the answer's body may measure. Without it, the body is not read. */
  maxBytes?: number;
}

export interface OutboundReply {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** The message says why, and holds nothing of the answer. */
export class OutboundError extends Error {
  override readonly name = "OutboundError";

  constructor(
    readonly kind: "refused" | "unreachable" | "too_large",
    message: string,
  ) {
    super(message);
  }
}

export const isOutboundError = (error: unknown): error is OutboundError =>
  error instanceof Error && error.name === "OutboundError";

/**
 * Everything that Gjallar fetches goes through here, since strangers and admins choose the URLs. The name is resolved
 * once and the connection goes to an address that was checked. A redirect is an answer like any other.
 */
export async function fetchOutbound(address: string, request: OutboundRequest): Promise<OutboundReply> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  try {
    const url = new URL(address);
    if (!/^https?:$/.test(url.protocol)) throw new OutboundError("refused", "Only http and https URLs are fetched.");
    const addresses = permitted(url, await resolve(withoutBrackets(url.hostname), signal));
    const answer = await send(url, addresses, request, signal);
    return { status: answer.statusCode ?? 0, headers: answer.headers, body: await read(answer, request.maxBytes) };
  } catch (error) {
    if (isOutboundError(error)) throw error;
    if (signal.aborted) throw new OutboundError("unreachable", `The host took over ${TIMEOUT_MS / 1000} seconds.`);
    throw new OutboundError("unreachable", `The host cannot be reached (${(error as NodeJS.ErrnoException).code}).`);
  }
}

function resolve(host: string, signal: AbortSignal): Promise<LookupAddress[]> {
  if (/(^|\.)localhost\.?$/.test(host)) return Promise.resolve(LOOPBACK);
  return new Promise((found, failed) => {
    signal.addEventListener("abort", failed);
    const ask = async () => (signal.aborted ? [] : lookup(host, { all: true }));
    (runtime().config.outboundExemptions.hosts.includes(host) ? ask() : inTurn(ask)).then(found, failed);
  });
}

function permitted(url: URL, addresses: LookupAddress[]): LookupAddress[] {
  const problems = addresses.map(({ address }) => addressProblem(url, address, runtime().config.outboundExemptions));
  if (problems.every(Boolean)) throw new OutboundError("refused", problems[0] ?? "The host has no address.");
  return addresses.filter((_, index) => !problems[index]);
}

function send(url: URL, addresses: LookupAddress[], { headers, form }: OutboundRequest, signal: AbortSignal) {
  const checked: LookupFunction = (_, { all }, done) =>
    all ? done(null, addresses) : done(null, addresses[0]?.address ?? "", addresses[0]?.family);
  const options = {
    method: form ? "POST" : "GET",
    headers: {
      "user-agent": "Gjallar",
      ...(form && { "content-type": "application/x-www-form-urlencoded" }),
      ...headers,
    },
    lookup: checked,
    // A pooled connection would be one to an address that this call has not checked.
    agent: false,
    signal,
  };
  return new Promise<IncomingMessage>((answered, failed) => {
    (url.protocol === "https:" ? httpsRequest : httpRequest)(url, options, answered)
      .on("error", failed)
      .on("close", () => failed(Object.assign(new Error("No answer"), { code: "ECONNRESET" })))
      .end(form && new URLSearchParams(form).toString());
  });
}

/** An error page is often long, and its status says enough. */
async function read(answer: IncomingMessage, maxBytes: number | undefined): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  if (maxBytes && answer.statusCode === 200) {
    for await (const chunk of answer) {
      size += chunk.length;
      if (size > maxBytes) throw new OutboundError("too_large", `The answer is larger than ${maxBytes / 1024} KB.`);
      chunks.push(chunk);
    }
  }
  answer.destroy();
  return Buffer.concat(chunks);
}
