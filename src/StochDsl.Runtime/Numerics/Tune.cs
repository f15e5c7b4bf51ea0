using System.Globalization;

namespace StochDsl.Runtime.Numerics;

internal static class Tune
{
    public static double Of(string name, double usual) => Environment.GetEnvironmentVariable("T_" + name) is string text ? double.Parse(text, CultureInfo.InvariantCulture) : usual;
}
