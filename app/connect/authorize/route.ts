import { authorize } from "@/lib/oauth/endpoints/authorize";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(authorize);
