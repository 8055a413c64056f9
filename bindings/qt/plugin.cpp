// What Qt asks of the library before it reads a file.

#include <QImageIOPlugin>

#include "handler.h"

class WimPlugin : public QImageIOPlugin {
    Q_OBJECT
    Q_PLUGIN_METADATA(IID QImageIOHandlerFactoryInterface_iid FILE "wim.json")

public:
    Capabilities capabilities(QIODevice *device, const QByteArray &format) const override {
        bool isOurs = format.isEmpty() ? WimHandler::startsAsWim(device) : format == "wim";
        return isOurs ? CanRead : Capabilities();
    }

    QImageIOHandler *create(QIODevice *device, const QByteArray &format) const override {
        auto *handler = new WimHandler;
        handler->setDevice(device);
        handler->setFormat(format);
        return handler;
    }
};

#include "plugin.moc"
