using System.Net;
using OxyPlot;
using StochDsl.Cli.Diagnostics;
using StochDsl.Cli.Loading;
using StochDsl.Cli.Output;
using StochDsl.Cli.Reports.Charts;

namespace StochDsl.Cli.Reports;

/// <summary>One HTML file that needs no other and runs no script. Every string that it is given stays text.</summary>
internal sealed class Page
{
    private readonly TextWriter writer;
    private int figures;

    private Page(TextWriter writer) => this.writer = writer;

    /// <param name="kind">What the page reports, in a word or two.</param>
    public static void Write(TextWriter writer, Setup setup, string kind, IEnumerable<(string Name, string Value)> facts, Action<Page> body)
    {
        writer.WriteLine($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{Escape(setup.Problem.Name)}: {Escape(kind)}</title>
            <style>{Resources.Read("report.css")}</style>
            </head>
            <body>
            <h1>{Escape(setup.Problem.Name)} <small>{Escape(kind)}</small></h1>
            <dl>{string.Concat(facts.Concat(setup.Facts()).Select(fact => $"<dt>{Escape(fact.Name)}</dt><dd>{Escape(fact.Value)}</dd>"))}</dl>
            """);
        foreach (Finding finding in setup.Log.All)
        {
            writer.WriteLine($"<p class=\"{finding.Severity}\">{Escape((finding with { File = Path.GetFileName(finding.File) }).ToString())}</p>");
        }

        body(new Page(writer));
        IEnumerable<string> lines = setup.File.Text.ReplaceLineEndings("\n").Replace("\t", "    ", StringComparison.Ordinal).Split('\n');
        writer.WriteLine($"<details><summary>The problem file</summary><pre>{string.Join('\n', lines.Select(Escape))}</pre></details>\n</body>\n</html>");
    }

    public void Heading(string text) => writer.WriteLine($"<h2>{Escape(text)}</h2>");

    public void Paragraph(string text) => writer.WriteLine($"<p>{Escape(text)}</p>");

    /// <summary>A part that the reader opens to see.</summary>
    public void Folded(string summary, Action body)
    {
        writer.WriteLine($"<details><summary>{Escape(summary)}</summary>");
        body();
        writer.WriteLine("</details>");
    }

    public void Table(Grid grid)
    {
        string Row(IReadOnlyList<string> cells, string tag) =>
            $"<tr>{string.Concat(cells.Select((cell, column) => $"<{tag}{(column < grid.TextColumns ? " class=\"text\"" : "")}>{Escape(cell)}</{tag}>"))}</tr>\n";
        if (grid.Rows.Count > 0)
        {
            writer.WriteLine($"<div class=\"table\"><table>{Row(grid.Header, "th")}{string.Concat(grid.Rows.Select(row => Row(row, "td")))}</table></div>");
        }
    }

    public void Legend(params (Ink Ink, string Meaning)[] keys)
    {
        static string Style(Ink ink) => $"border-top:{(ink.Width == 0 ? 11 : Math.Ceiling(ink.Width))}px {(ink.Style == LineStyle.Solid ? "solid" : "dashed")} #{ink.Color.R:x2}{ink.Color.G:x2}{ink.Color.B:x2}";
        writer.WriteLine($"<p class=\"legend\">{string.Join(' ', keys.Select(key => $"<span><i style=\"{Style(key.Ink)}\"></i>{Escape(key.Meaning)}</span>"))}</p>");
    }

    public void Figures(IEnumerable<Chart> charts)
    {
        writer.WriteLine("<div class=\"figures\">");
        foreach (Chart chart in charts)
        {
            writer.WriteLine($"<figure{(chart.IsWide ? " class=\"wide\"" : "")}><figcaption>{Escape(chart.Title)} <small>{Escape(chart.Note)}</small></figcaption>{chart.ToSvg(++figures)}</figure>");
        }

        writer.WriteLine("</div>");
    }

    private static string Escape(string text) => WebUtility.HtmlEncode(Words.Printable(text));
}
