import {
  Body,
  Controller,
  Get,
  Param,
  ParseUUIDPipe,
  Patch,
  Post,
  UseGuards,
} from '@nestjs/common';
import { AuthGuard, CurrentUser } from '../users/auth.guard.js';
import type { User } from '../users/user.js';
import { CreateArticleDto, EditArticleDto } from './article.dto.js';
import { ArticlesService } from './articles.service.js';

@Controller('articles')
export class ArticlesController {
  constructor(private readonly articles: ArticlesService) {}

  @Post()
  @UseGuards(AuthGuard)
  create(@Body() form: CreateArticleDto, @CurrentUser() user: User) {
    return this.articles.create(form, user);
  }

  @Get(':id')
  show(@Param('id', ParseUUIDPipe) id: string) {
    return this.articles.show(id);
  }

  @Patch(':id')
  @UseGuards(AuthGuard)
  edit(
    @Param('id', ParseUUIDPipe) id: string,
    @Body() changes: EditArticleDto,
    @CurrentUser() user: User,
  ) {
    return this.articles.edit(id, changes, user);
  }
}
