import { routeHandlers } from "@/lib/server/next/route-handlers";
import { appleAssociation } from "@/lib/signin/passkeys/association-files";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(appleAssociation);
