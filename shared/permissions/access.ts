/** What one call would do. */
export interface Access {
  tool: string;
  /** Other names of the tool, which a rule that takes rights away may use. */
  aliases?: string[];
  reads?: string;
  writes?: string;
  runs?: string;
  /** A web address, and where its name leads if that has turned out to be private. */
  fetches?: string;
  address?: string;
  /** It needs approval, yet only looks. So plan mode does not stand in its way. */
  changesNothing?: boolean;
  /** The command asks to run outside the sandbox. */
  leavesSandbox?: boolean;
  /** The input is of a shape that does not show what the call touches. */
  isUnclear?: boolean;
  /** The agent or skill that the call names, with any arguments. */
  subject?: string;
  /** The call changes nothing that needs approval, or a sandbox holds it. Rules can still deny it. */
  harmless?: boolean;
}
