import { routeHandlers } from "@/lib/server/next/route-handlers";
import { relatedOrigins } from "@/lib/signin/passkeys/association-files";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(relatedOrigins);
