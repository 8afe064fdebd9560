import { NotFoundException } from '@nestjs/common';

export function found<Row>(row: Row | null): Row {
  if (row === null) throw new NotFoundException();
  return row;
}
