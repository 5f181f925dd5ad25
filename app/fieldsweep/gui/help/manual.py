"""The pages under docs/, shown with no network."""

import posixpath
import re
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextBlock, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QTextBrowser, QWidget

import fieldsweep
from fieldsweep.errors import InputError
from fieldsweep.gui.widgets.layout import column, row

SECTIONS = {"guide": "Guides", "reference": "Reference", "development": "Development"}  # by folder
FIRST_PAGES = (
    "guide/prescan.md",
    "guide/conducted.md",
    "guide/fixing.md",
    "guide/radio.md",
    "guide/leakage.md",
    "reference/window.md",
)  # the rest of each section follow by title
_PACKAGE = Path(fieldsweep.__file__).parent
_FOLDERS = (_PACKAGE / "manual", _PACKAGE.parents[1] / "docs")  # in a wheel, and in a checkout
_IMAGE_PX = 680
_PAGE_ROLE = Qt.ItemDataRole.UserRole


@dataclass(frozen=True)
class Pages:
    texts: dict[str, str]  # Markdown, by path, such as "guide/prescan.md"
    images: dict[str, QImage]  # by the path that the pages use


def read_pages() -> Pages:
    folder = next((each for each in _FOLDERS if (each / FIRST_PAGES[0]).is_file()), None)
    if folder is None:
        raise InputError("The manual is missing from this installation. Install Fieldsweep again.")
    return Pages(
        {
            path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8")
            for path in folder.glob("*/*.md")
        },
        {f"../images/{path.name}": QImage(str(path)) for path in folder.glob("images/*.png")},
    )


class Manual(QDialog):
    def __init__(self, parent: QWidget, pages: Pages) -> None:
        super().__init__(parent)
        self._pages = pages
        self.page = ""
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.contents = QListWidget()
        self.contents.setAccessibleName("Pages")
        self.text = QTextBrowser(openLinks=False)
        self.text.document().setDocumentMargin(16)
        titles = {name: text.partition("\n")[0].lstrip("# ") for name, text in pages.texts.items()}
        first = [name for name in FIRST_PAGES if name in titles]
        self._items: dict[str, QListWidgetItem] = {}
        names = [*first, *sorted(titles.keys() - first, key=titles.__getitem__)]
        bold = self.font()
        bold.setBold(True)
        for folder, section in SECTIONS.items():
            heading = QListWidgetItem(section, self.contents)
            heading.setFlags(Qt.ItemFlag.NoItemFlags)
            heading.setFont(bold)
            for name in names:
                if posixpath.dirname(name) == folder:
                    self._items[name] = QListWidgetItem(titles[name], self.contents)
                    self._items[name].setData(_PAGE_ROLE, name)
        for widget in (self.search, self.contents):
            widget.setFixedWidth(28 * self.fontMetrics().horizontalAdvance("0"))
        self.setLayout(row(column(self.search, self.contents), self.text, grow=self.text))
        self.setWindowTitle("Fieldsweep manual")
        self.resize(parent.size().boundedTo(QSize(1040, 680)))

        self.contents.currentItemChanged.connect(lambda item: self._show(item.data(_PAGE_ROLE)))
        self.text.anchorClicked.connect(self._follow)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        self.contents.setCurrentItem(self._items[FIRST_PAGES[0]])

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif item := self._items.get(self._target(link)):
            self.search.clear()
            self.contents.setCurrentItem(item)
            for block in self._blocks():
                if block.blockFormat().headingLevel() and _anchor(block.text()) == link.fragment():
                    top = self.text.document().documentLayout().blockBoundingRect(block).top()
                    self.text.verticalScrollBar().setValue(round(top))

    def _target(self, link: QUrl) -> str:
        """The page to which a link on the open page leads."""
        if not link.path():
            return self.page
        return posixpath.normpath(posixpath.join(posixpath.dirname(self.page), link.path()))

    def _show(self, name: str) -> None:
        self.page, document, scale = name, self.text.document(), self.devicePixelRatioF()
        self.text.setMarkdown(self._pages.texts[name])
        for path, image in self._pages.images.items():
            if path in self._pages.texts[name]:
                width_px = round(min(image.width(), _IMAGE_PX) * scale)
                fitted = image.scaledToWidth(width_px, Qt.TransformationMode.SmoothTransformation)
                fitted.setDevicePixelRatio(scale)
                document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(path), fitted)
        for block in self._blocks():
            shape = block.blockFormat()
            shape.setNonBreakableLines(False)  # or one long command makes the whole page scroll sideways
            if shape.headingLevel():
                shape.setTopMargin(14)
                shape.setBottomMargin(6)
            QTextCursor(block).setBlockFormat(shape)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                ruled = table.format()
                ruled.setCellPadding(4)
                ruled.setBorderBrush(self.palette().placeholderText())
                table.setFormat(ruled)
        document.markContentsDirty(0, document.characterCount())
        self._find_next()

    def _blocks(self) -> list[QTextBlock]:
        document = self.text.document()
        return [document.findBlockByNumber(number) for number in range(document.blockCount())]

    def _filter(self, sought: str) -> None:
        found = [name for name in self._items if sought.casefold() in self._pages.texts[name].casefold()]
        for name, item in self._items.items():
            item.setHidden(name not in found)
        if found and self.page not in found:
            self.contents.setCurrentItem(self._items[found[0]])
        else:
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self._find_next()

    def _find_next(self) -> None:
        if (sought := self.search.text()) and not self.text.find(sought):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(sought)


def _anchor(heading: str) -> str:
    """The name by which a Markdown link refers to a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
