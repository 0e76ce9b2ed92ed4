package shapes;

import com.google.auto.value.AutoValue;

@AutoValue
public abstract class Point {
  abstract int x();

  abstract int y();

  public static void main(String[] args) {
    System.out.println(new AutoValue_Point(1, 2));
  }
}
