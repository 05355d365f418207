import { routeHandlers } from "@/lib/server/next/route-handlers";
import { assetLinks } from "@/lib/signin/passkeys/association-files";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(assetLinks);
