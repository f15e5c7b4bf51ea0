namespace StochDsl.Tests.Rigs;

internal static class Drawing
{
    public static double Between(this Random random, double least, double most) => least + ((most - least) * random.NextDouble());

    public static double[] Between(this Random random, double least, double most, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => random.Between(least, most))];
}
