import { Readable } from "node:stream";
import type { ReadableStream } from "node:stream/web";
import type { Reply } from "@/lib/platform/http/message";
import type { Endpoint } from "@/lib/realms/realm";
import { assertRoom, withRoomForBody } from "../http/admission";
import { bodyLimitFor, discardBody, readBody } from "../http/body";
import { failureReply } from "../http/failure";
import { currentVisit } from "./visit";

/** An endpoint as the exports of a `route.ts`. It takes every method, and itself refuses those it does not know. */
export function routeHandlers(endpoint: Endpoint) {
  async function handle(request: Request): Promise<Response> {
    const { realm, peer } = await currentVisit();
    const { pathname: path, search } = new URL(request.url);
    const plain = {
      ...peer,
      method: request.method,
      path,
      query: search.slice(1),
      headers: Object.fromEntries(request.headers),
      body: "",
    };
    const stream = request.body && Readable.fromWeb(request.body as ReadableStream);
    try {
      if (stream) plain.body = await readBody(stream, bodyLimitFor(path));
      assertRoom(realm.id);
      return toResponse(await withRoomForBody(realm.id, plain.body, () => endpoint(realm, plain)));
    } catch (error) {
      if (stream) await discardBody(stream);
      return toResponse(failureReply(error, plain));
    }
  }
  return { GET: handle, HEAD: handle, POST: handle, PUT: handle, PATCH: handle, DELETE: handle, OPTIONS: handle };
}

function toResponse({ status, headers, cookies = [], body, chunks }: Reply): Response {
  const response = new Response(chunks ? streamOf(chunks) : body, { status, headers });
  for (const cookie of cookies) response.headers.append("set-cookie", cookie);
  return response;
}

/** Asks for a chunk only when the last has been taken. */
function streamOf(chunks: AsyncIterable<string>): globalThis.ReadableStream<Uint8Array> {
  const source = chunks[Symbol.asyncIterator]();
  return new globalThis.ReadableStream({
    async pull(stream) {
      const next = await source.next();
      if (next.done) stream.close();
      else stream.enqueue(Buffer.from(next.value));
    },
  });
}
