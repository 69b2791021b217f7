import { pageOf } from '../../shared/api/common.ts';
import * as posts from './api/posts.ts';

export const CONTENT_SCHEMAS = {
  Post: posts.post,
  NewPost: posts.newPost,
  PostChanges: posts.postChanges,
  PostSummary: posts.postSummary,
  PostSummaryPage: pageOf(posts.postSummary),
  ListedPost: posts.listedPost,
  ListedPostPage: pageOf(posts.listedPost),
  PreviewRequest: posts.previewRequest,
  Preview: posts.preview,
  Dashboard: posts.dashboard,
  Comment: posts.comment,
  NewComment: posts.newComment,
  CommentPage: pageOf(posts.comment),
  TermCount: posts.termCount,
  TermCountPage: pageOf(posts.termCount),
};

export type ContentSchema = keyof typeof CONTENT_SCHEMAS;
