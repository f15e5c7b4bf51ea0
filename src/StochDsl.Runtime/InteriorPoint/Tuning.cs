namespace StochDsl.Runtime.InteriorPoint;

internal static class Tuning
{
    public static bool On { get; set; } = Environment.GetEnvironmentVariable("TRACE") is not null;
    public static readonly double[] T = Enumerable.Range(0, 20).Select(i => double.Parse(Environment.GetEnvironmentVariable("T" + i) ?? "NaN", System.Globalization.CultureInfo.InvariantCulture)).ToArray();

    public static double Get(int i, double d) => double.IsNaN(T[i]) ? d : T[i];

    public static double Fraction(double shortfall) => Math.Max(Get(0, 0.99), Math.Min(Get(1, 0.99), 1 - shortfall));

    public static void Trace(int i, double p, double d, double g, double c, bool r)
    {
        if (On)
        {
            Console.Error.WriteLine($"{i,3} p {p:e1} d {d:e1} gap {g:e1} cost {c:e6} {r}");
        }
    }
}
