import { Readable } from "node:stream";
import type { ReadableStream } from "node:stream/web";
import type { Reply } from "@/lib/platform/http/message";
import type { Endpoint } from "@/lib/realms/realm";
import { assertRoom } from "../http/admission";
import { discardBody, MAX_FORM_BYTES, readBody } from "../http/body";
import { lentToNext } from "../http/to-next";
import { currentRequest } from "./request";

/** One of the protocol's endpoints as the exports of a `route.ts`. It takes every method, and itself refuses those it does not know. */
export function routeHandlers(endpoint: Endpoint) {
  async function handle(request: Request): Promise<Response> {
    const { realm, peer } = await currentRequest();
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
      if (stream) plain.body = await readBody(stream, MAX_FORM_BYTES);
      assertRoom(realm.id);
      return toResponse(lentToNext.renderNotice(await endpoint(realm, plain)));
    } catch (error) {
      if (stream) await discardBody(stream);
      return toResponse(lentToNext.failure(error, plain));
    }
  }
  return { GET: handle, HEAD: handle, POST: handle, PUT: handle, PATCH: handle, DELETE: handle, OPTIONS: handle };
}

function toResponse({ status, headers, cookies = [], body }: Reply): Response {
  const response = new Response(body, { status, headers });
  for (const cookie of cookies) response.headers.append("set-cookie", cookie);
  return response;
}
