import { appInviteCodes } from "@/lib/server/admin/app-invite-codes";
import { routeHandlers } from "@/lib/server/next/route-handlers";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(appInviteCodes);
