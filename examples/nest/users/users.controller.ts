import { Body, Controller, Post } from '@nestjs/common';
import { SignUpDto } from './sign-up.dto.js';
import { UsersService } from './users.service.js';

@Controller('users')
export class UsersController {
  constructor(private readonly users: UsersService) {}

  @Post()
  signUp(@Body() form: SignUpDto) {
    return this.users.signUp(form);
  }
}
