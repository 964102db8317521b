/** What presence has to know of a tag after a restart. With no place, the tag has departed. */
export interface TagState {
  epc: string;
  place?: { zone: string; reader: string; origin?: string | undefined };
}
