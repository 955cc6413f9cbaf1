import { Transform } from 'class-transformer';
import { IsEmail, IsString, Length } from 'class-validator';

export class RefreshDto {
  @IsString()
  refreshToken!: string;
}

export class CredentialsDto {
  @Transform(({ value }: { value: unknown }) => (typeof value === 'string' ? value.trim().toLowerCase() : value))
  @IsEmail({ allow_utf8_local_part: false })
  email!: string;

  @IsString()
  @Length(8, 200)
  password!: string;
}
