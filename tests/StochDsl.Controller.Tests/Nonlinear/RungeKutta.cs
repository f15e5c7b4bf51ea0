namespace StochDsl.Tests.Nonlinear;

internal static class RungeKutta
{
    /// <summary>By the classical method of order 4.</summary>
    public static double[] Advance(double[] start, Func<double[], double[]> rates, double time, int parts = 50)
    {
        double h = time / parts;
        double[] x = start;
        double[] Along(double[] slope, double length) => [.. x.Zip(slope, (value, rate) => value + (length * rate))];
        for (int part = 0; part < parts; part++)
        {
            double[] a = rates(x);
            double[] b = rates(Along(a, h / 2));
            double[] c = rates(Along(b, h / 2));
            double[] d = rates(Along(c, h));
            x = Along([.. a.Select((_, i) => (a[i] + (2 * b[i]) + (2 * c[i]) + d[i]) / 6)], h);
        }

        return x;
    }
}
