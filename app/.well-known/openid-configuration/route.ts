import { discovery } from "@/lib/oauth/endpoints/discovery";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(discovery);
