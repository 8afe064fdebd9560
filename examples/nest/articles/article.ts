export interface Content {
  readonly title: string;
  readonly body: string;
}

export interface Article extends Content {
  readonly id: string;
  readonly authorId: string;
}
