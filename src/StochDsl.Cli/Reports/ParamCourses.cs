using StochDsl.Cli.Reports.Charts;
using StochDsl.Parser.Problems;

namespace StochDsl.Cli.Reports;

/// <summary>The params that change along a chart, such as a tariff.</summary>
internal static class ParamCourses
{
    /// <summary>Each component's values, by step.</summary>
    /// <param name="paramsAt">The params at a step of the chart, and the value of k there.</param>
    public static IEnumerable<(string Name, double[] Values)> Varying(
        Problem problem, int steps, Func<int, (IReadOnlyList<double> Params, int K)> paramsAt)
    {
        double ValueOf(Param param, int component, int step)
        {
            (IReadOnlyList<double> values, int k) = paramsAt(step);
            return values[param.Offset + (param.PerStep ? k * param.Size : 0) + component];
        }

        return
            from param in problem.Params
            from component in Enumerable.Range(0, param.Size)
            let values = Enumerable.Range(0, steps).Select(step => ValueOf(param, component, step)).ToArray()
            where Scale.Varies(values)
            select (param.IsScalar ? param.Name : $"{param.Name}[{component + 1}]", values);
    }
}
