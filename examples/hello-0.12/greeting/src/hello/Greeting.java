package hello;

import org.apache.commons.text.WordUtils;

/** Greets people by name. */
public final class Greeting {
  private Greeting() {}

  /**
   * Makes a greeting.
   *
   * @param name who is greeted
   * @return the greeting, with the name capitalised
   */
  public static String of(String name) {
    return "Hello, " + WordUtils.capitalize(name) + "!";
  }
}
