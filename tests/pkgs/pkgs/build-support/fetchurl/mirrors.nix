{
  maven = [ "https://repo.example/maven2/" ];
}
